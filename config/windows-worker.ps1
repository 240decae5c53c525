# Runs a farm worker on a Windows PC from start-up on, through the Task Scheduler. It has not been tried on Windows.
# First install Taktline into C:\Taktline\venv with a Python that is installed for all users, and put the worker's key
# at C:\Taktline\worker.key. Then, in PowerShell as an administrator:
#   .\windows-worker.ps1 -Broker tcp://broker.example:5555 -Hours "Mon-Fri 18:00-06:00, Sat-Sun"
# To remove it: Unregister-ScheduledTask "Taktline worker"
param(
    [Parameter(Mandatory)] [string] $Broker,
    [string] $Folder = "C:\Taktline",
    [string] $Hours = "Mon-Sun"
)
$ErrorActionPreference = "Stop"

# The worker runs as Local Service (S-1-5-19). It may read its key, and write its compiled kernels and its log.
New-Item -ItemType Directory -Force "$Folder\data" | Out-Null
icacls "$Folder\data" /grant "*S-1-5-19:(OI)(CI)M" | Out-Null
icacls "$Folder\worker.key" /inheritance:r /grant "*S-1-5-19:R" "*S-1-5-32-544:F" | Out-Null

# `sc create` cannot run a console program, which is why this is a task and no service.
$worker = "`"$Folder\venv\Scripts\taktline.exe`" worker --connect $Broker --key `"$Folder\worker.key`" --hours `"$Hours`""
$command = "/s /c `"set `"NUMBA_CACHE_DIR=$Folder\data`" && $worker 2> `"$Folder\data\worker.log`"`""
$action = New-ScheduledTaskAction -Execute "cmd.exe" -Argument $command -WorkingDirectory $Folder

# The second trigger starts it again if it has ended. Without a time limit of 0, Windows stops a task after 72 hours.
$triggers = @(
    (New-ScheduledTaskTrigger -AtStartup),
    (New-ScheduledTaskTrigger -Once -At (Get-Date) -RepetitionInterval (New-TimeSpan -Minutes 10))
)
$settings = New-ScheduledTaskSettingsSet -ExecutionTimeLimit ([TimeSpan]::Zero) -MultipleInstances IgnoreNew -StartWhenAvailable
$user = New-ScheduledTaskPrincipal -UserId "S-1-5-19" -LogonType ServiceAccount

Register-ScheduledTask "Taktline worker" -Action $action -Trigger $triggers -Settings $settings -Principal $user -Force | Out-Null
Start-ScheduledTask "Taktline worker"
